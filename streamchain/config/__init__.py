"""The YAML configuration."""

from streamchain.config.document import ConfigError
from streamchain.config.schema import Config, load_config, parse_config

__all__ = ["Config", "ConfigError", "load_config", "parse_config"]
