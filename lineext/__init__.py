"""Line-extension quotes, agreements and financing."""
