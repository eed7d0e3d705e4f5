"""What the site keeps for itself: API tokens, answered requests and uploads."""

import uuid

from django.conf import settings
from django.db import models


class ApiToken(models.Model):
    """Acts as `user`, within `scopes`. Only a hash of the secret is kept."""

    name = models.CharField(max_length=100)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="api_tokens")
    scopes = models.JSONField()
    prefix = models.CharField(max_length=12)
    digest = models.CharField(max_length=64, unique=True)
    issued_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    issued_at = models.DateTimeField(auto_now_add=True)
    expiry_date = models.DateField(null=True, blank=True)
    last_used_date = models.DateField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    revoked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    def __str__(self) -> str:
        return self.name


class IdempotentRequest(models.Model):
    """A write that succeeded, kept so that a retry gets the same answer and does nothing."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(default=0)
    answer = models.JSONField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_request_a_key")]

    def __str__(self) -> str:
        return self.key


class Upload(models.Model):
    """A file that was sent for import, with what checking or applying it found."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    kind = models.CharField(max_length=40)
    file_name = models.CharField(max_length=255)
    options = models.JSONField(default=dict)
    result = models.JSONField(default=dict)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    record = models.OneToOneField("core.ImportRecord", models.PROTECT, null=True, blank=True)

    def __str__(self) -> str:
        return self.file_name


class DemoMark(models.Model):
    """Exists only in a database that the `demo` command filled. Nothing else makes one."""

    made_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return "The demo"


class CacheEntry(models.Model):
    """The table of Django's database cache, where rate limits count. It is made with the rest."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    class Meta:
        db_table = "web_cache"

    def __str__(self) -> str:
        return self.cache_key
