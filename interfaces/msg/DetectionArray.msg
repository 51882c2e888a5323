# One camera frame, for fusion_node where vision_msgs is not installed. Publish empty frames too.

std_msgs/Header header  # When the picture was taken, and the frame of every pose.
Detection[] detections
