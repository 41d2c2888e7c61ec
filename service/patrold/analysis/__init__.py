"""What policies cost on a site, found by playing attackers against the real dispatcher."""
