"""The reproduction number R(t), by five methods."""
