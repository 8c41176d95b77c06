"""Stage 3: Fitzpatrick's recurrence, and the tables that it acts on."""
