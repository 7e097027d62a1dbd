from django.dispatch import Signal

consent_withdrawn = Signal()  # resident
