"""What any long computation needs: a budget, a compiler, safe files and worker pools."""
