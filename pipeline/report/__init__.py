"""What was measured and checked: `report.json` and `report.html`."""
