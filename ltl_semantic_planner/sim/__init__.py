"""The built-in robot and landmark sensor."""
