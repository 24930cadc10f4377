"""What protects a rig from rigctl itself: a second process, and a lock against a rival.

The second process imports only the drivers, so it starts quickly and shares little that can fail.
"""
