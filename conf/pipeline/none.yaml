# Each group's own default
