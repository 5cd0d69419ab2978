"""Reading the messages of any bag, and writing one."""
