"""An example plug-in for myoavatar. Its amplifier, wrist and file format are made up."""
