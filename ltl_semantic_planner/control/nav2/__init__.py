"""Driving through Nav2: what to ask of its servers, and when. No ROS."""
