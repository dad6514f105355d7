"""The admin site's forms. They check shapes; the services check the rest."""
