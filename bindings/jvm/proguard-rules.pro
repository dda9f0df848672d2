# The native code calls some of its methods by name.
-keep class edgehar.Recognizer { *; }
