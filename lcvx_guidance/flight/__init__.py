"""The on-board law. It reads no clock, so the node, a campaign and a replay fly the same code."""
