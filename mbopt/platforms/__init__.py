"""Ad platforms' rules and uploads, one file a platform. ``table`` lists them."""
