from django.urls import path

from server.operations import views

app_name = "operations"
urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("set-up/", views.checklist, name="checklist"),
]
