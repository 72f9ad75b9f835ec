"""Tables from other software: one reader, and spreadsheets that open properly."""
