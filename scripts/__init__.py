"""Set-up and the demo. Nothing here is installed, apart from executables/."""
