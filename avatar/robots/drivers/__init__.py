"""One module a kind of robot, and the serial and bus code that they share."""
