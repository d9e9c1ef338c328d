"""What the commands that solve without a server share: reading, running, printing and writing."""
