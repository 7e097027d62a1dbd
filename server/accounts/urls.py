from django.urls import path

from server.accounts.views import sign_in

app_name = "accounts"
urlpatterns = [
    path("sign-in/", sign_in.sign_in, name="sign_in"),
    path("sign-in/code/", sign_in.code, name="code"),
    path("sign-in/link/<str:token>/", sign_in.by_link, name="link"),
    path("sign-out/", sign_in.sign_out, name="sign_out"),
]
