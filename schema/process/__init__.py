"""What any process of ours needs: safe files, scratch folders, progress and tuning."""
