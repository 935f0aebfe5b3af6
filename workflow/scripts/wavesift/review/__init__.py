"""Teaching the detector by yes and no. See docs/review.md."""
