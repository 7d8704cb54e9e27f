"""The problems and runs behind the Learn pages."""
