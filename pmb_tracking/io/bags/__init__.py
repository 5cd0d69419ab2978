"""Reading a bag as scans, finding out what it holds, and writing one."""
