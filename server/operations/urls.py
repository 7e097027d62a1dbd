from django.urls import path

from server.operations import views

app_name = "operations"
urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("metrics", views.metrics, name="metrics"),
    path("set-up/", views.checklist, name="checklist"),
]
