"""Plant models behind emulators that speak each instrument's protocol."""
