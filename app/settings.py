"""Settings, each read from the environment as TRANCHERY_<NAME>."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import SetupError

_SCHEMES = {
    "database_url": ("postgresql://", "postgres://", "postgresql+psycopg://"),
    "redis_url": ("redis://", "rediss://"),
}


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="TRANCHERY_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("tranchery"))
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None
    lease_seconds: float = Field(default=15.0, ge=1, le=3600)
    cache_seconds: int = Field(default=86_400, ge=1)
    cache_megabytes: int = Field(default=256, ge=0)

    @field_validator("database_url", "redis_url")
    @classmethod
    def _has_known_scheme(cls, url: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        schemes = _SCHEMES[str(info.field_name)]
        if url and not url.get_secret_value().startswith(schemes):
            raise ValueError(f"must begin with {schemes[0]}")
        return url

    def require_one_deployment(self) -> None:
        if (self.database_url is None) != (self.redis_url is None):
            raise SetupError(
                "set both TRANCHERY_DATABASE_URL and TRANCHERY_REDIS_URL for production,"
                " or neither for the embedded service"
            )


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # Pydantic's own message would echo the value, and a URL can hold a password.
        faults = (f"TRANCHERY_{e['loc'][0]}".upper() + f": {e['msg']}" for e in error.errors())
        raise SetupError("; ".join(faults)) from None
