"""What the launch files share. Only `actions` imports `launch`."""
