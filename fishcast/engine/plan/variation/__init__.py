"""A scenario's [[variation]]: what a manager expects, and the hidden factors on it."""
