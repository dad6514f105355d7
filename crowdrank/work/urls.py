from django.urls import path

from crowdrank.work import views

app_name = "work"
urlpatterns = [path("<slug:join_key>/", views.page, name="page")]
