"""What the families of cuts are built from: their searches, and exact arithmetic on their numbers."""
