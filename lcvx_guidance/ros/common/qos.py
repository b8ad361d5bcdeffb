"""The qualities of service that both ends of a topic must agree on. All are reliable."""

from rclpy.qos import DurabilityPolicy, QoSProfile

# A late subscriber still gets the last message.
LATEST_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Loses nothing, not even what was sent before the two nodes had found each other.
LOSSLESS_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
