"""What every other package needs: files, settings, text, languages, the log and the platform."""
