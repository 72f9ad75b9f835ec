from tools.reference import FOLDER, PAGES, current_text

for page in PAGES:
    (FOLDER / page).write_text(current_text(page), "utf-8", newline="\n")
