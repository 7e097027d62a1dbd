from django.urls import URLPattern

app_name = "watchdog"
urlpatterns: list[URLPattern] = []
