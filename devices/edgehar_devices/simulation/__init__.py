"""What stands in for the radio and the wearer when there is no hardware."""
