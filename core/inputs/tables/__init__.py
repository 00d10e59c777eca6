"""What all of users' tables share: sheets, cells, numbers, and units in headings."""
