"""From stored runs to numbers: errors, ranks and tests."""
