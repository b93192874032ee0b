"""Five published methods and their baselines. They keep their own decoders."""
