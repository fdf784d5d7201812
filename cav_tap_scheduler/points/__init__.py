"""Stock radars: from the point clouds that their drivers publish to checked returns."""
