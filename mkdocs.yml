site_name: frictionrig
use_directory_urls: false  # so that the site also opens from a folder, on a PC with no network
strict: true

theme:
  name: readthedocs
  highlightjs: false  # it would come from a CDN
  navigation_depth: 2
extra_css: [style.css]

markdown_extensions:
  - toc: {permalink: true}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here:
      - index.md
      - how-to/install.md
      - tutorial.md
      - safety.md
      - reference/glossary.md
  - Prepare the rig:
      - how-to/set-up-a-rig.md
      - instruments/serial.md
      - instruments/scpi.md
      - instruments/modbus.md
      - instruments/opcua.md
      - instruments/nidaqmx.md
      - how-to/calibrate.md
      - how-to/add-users.md
      - how-to/practise.md
  - Testing:
      - how-to/specify-a-bearing.md
      - how-to/fit.md
      - how-to/run-a-test.md
      - how-to/recover.md
      - how-to/judge-a-file.md
  - Lots and quality:
      - how-to/accept-a-lot.md
      - how-to/release-a-lot.md
      - how-to/check-the-rig.md
      - how-to/rework-an-archive.md
  - Calculate without a rig:
      - mechanics/predict.md
      - mechanics/preload.md
      - mechanics/loads.md
      - mechanics/angle.md
      - mechanics/oil.md
      - mechanics/doe.md
  - Program:
      - how-to/script.md
      - how-to/add-a-driver.md
      - how-to/add-a-model.md
      - architecture.md
  - Methods and evidence:
      - methods/verdicts.md
      - methods/traces.md
      - methods/lots.md
      - methods/calibration.md
      - methods/faults.md
      - methods/contact-models.md
      - methods/catalogue-models.md
      - methods/fitting.md
      - methods/validation.md
      - performance.md
  - Reference:
      - reference/findings.md
      - reference/commands.md
      - reference/results.md
      - reference/bearing-file.md
      - reference/procedure-file.md
      - reference/rig-file.md
      - reference/drivers.md
      - reference/weights-file.md
      - reference/wedge-file.md
      - reference/tables.md
      - reference/run-format.md
      - reference/records.md
      - reference/python.md
      - reference/driver-api.md
      - reference/http-api.md
      - reference/bibliography.md
