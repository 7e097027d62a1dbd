from django.urls import path

from server.alerts import ack

app_name = "alerts"
urlpatterns = [
    path("ack/<str:token>/", ack.ack, name="ack"),
]
