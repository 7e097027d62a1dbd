"""Fall-risk assessments and their schedule."""
