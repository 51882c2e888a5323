# A landmark with a Gaussian position and a distribution over classes.

string id                 # A task names it as @id.
string[] classes
float64[] probabilities   # One for each class. Empty: the one class is certain.
geometry_msgs/Point mean  # In metres; z is ignored.
float64[4] covariance     # Of x and y, row-major, in square metres.
