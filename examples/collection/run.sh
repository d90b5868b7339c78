#!/bin/sh
# Imports notes with their metadata, corrects one, and lays some out in a folder.
set -e
sphere collection screen notes examples/collection/notes
sphere collection import notes examples/collection/notes
sphere sql -e "
  UPDATE notes SET subject = 'heron' WHERE subject = 'herron';
  DELETE FROM notes WHERE year < 2025;
  UNDELETE FROM notes;
  SELECT changed_how, changed_by, subject FROM notes\$history WHERE file_name = 'marsh.txt' ORDER BY changed_at"
sphere collection export notes --where "subject = 'heron'" --into herons --as '{subject}/{year}/{id}.{ext}'
cat herons/heron/2025/*.txt
