"""Falls from a body tracker's joints, after Nizam, Mohd and Jamil (2018)."""
