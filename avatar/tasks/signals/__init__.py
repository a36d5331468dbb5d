"""Signal training for direct control: each muscle alone, graded effort, and switching."""
