#!/bin/sh
echo "best $(($1 + $2 % 3))"
