"""The options offer these rules for the blocks to average."""

from .._calls.groups import RULES as RULES
