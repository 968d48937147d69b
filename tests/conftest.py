import gc

# The imports alone make millions of lasting objects, which Python would keep scanning.
gc.set_threshold(200_000)
