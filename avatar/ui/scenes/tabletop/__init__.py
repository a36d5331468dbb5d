"""The picture and the sound of the table's tasks."""
