"""What any job needs of the machine: packages, linear algebra, threads and safe writing."""
