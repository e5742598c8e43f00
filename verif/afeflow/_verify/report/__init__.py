"""Results for people: the terminal table and report.html."""
