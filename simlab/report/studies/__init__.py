"""Reports on campaigns and on the studies made of them."""
