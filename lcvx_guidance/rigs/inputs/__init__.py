"""From a rig's messages to station-relative estimates."""
