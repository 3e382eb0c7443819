"""One thin file for each public function or command, named after it."""
