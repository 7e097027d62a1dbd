from django.urls import path

from server.watchdog import views

app_name = "watchdog"
urlpatterns = [path("residents/<int:pk>/watchdog/", views.settings_page, name="settings")]
