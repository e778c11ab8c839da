# Features as they are
