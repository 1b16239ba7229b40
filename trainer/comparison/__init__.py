"""The papers' comparison tables, made anew from one site's history."""
