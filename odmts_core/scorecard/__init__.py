"""Two service plans → money and riders' times, side by side."""
