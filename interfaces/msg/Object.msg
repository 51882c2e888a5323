# A landmark and the ground that it covers about its mean. Sizes are in metres.

Landmark landmark
float64[<=2] size      # Empty for a point, the diameter of a disc, or a box's length and width.
float64 yaw            # The direction of a box's length, in radians.

# For a box whose size is uncertain: a length and a width each. Empty: the same as size.
float64[<=2] min_size  # The box that the object surely fills. A goal counts on this one.
float64[<=2] max_size  # The box that surely holds the object. A hazard counts on this one.
