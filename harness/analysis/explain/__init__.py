"""Where one run errs: its EC57 table, its errors by symbol and by rhythm, and its curves."""
