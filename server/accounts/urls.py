from django.urls import path

from server.accounts.views import passwords, profile, sign_in, users

app_name = "accounts"
urlpatterns = [
    path("sign-in/", sign_in.sign_in, name="sign_in"),
    path("sign-in/code/", sign_in.code, name="code"),
    path("sign-in/link/<str:token>/", sign_in.by_link, name="link"),
    path("sign-out/", sign_in.sign_out, name="sign_out"),
    path("first-run/<str:token>/", passwords.first_run, name="first_run"),
    path("password/", passwords.forgot_password, name="forgot_password"),
    path("password/<str:token>/", passwords.choose_password, name="choose_password"),
    path("account/", profile.profile, name="profile"),
    path("account/password/", profile.change_password, name="change_password"),
    path("account/two-factor/", profile.second_factor, name="second_factor"),
    path("users/", users.users, name="users"),
    path("users/<int:pk>/", users.user, name="user"),
]
