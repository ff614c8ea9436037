"""The support: the sets {kernel <= level}, and levels that come with a guarantee."""
