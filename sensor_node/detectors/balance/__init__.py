"""The pre-impact warning, after Li, Xu, He, Ma and Xie (2018)."""
