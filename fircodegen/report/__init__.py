"""report.html: one self-contained page to sign a filter off."""
