name: align
description: Maps reads to a reference, and sorts the alignments
